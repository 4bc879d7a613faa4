<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="A"><coordinates><x>13.0</x><y>55.6</y></coordinates></node>
   <node id="B"><coordinates><x>13.0</x><y>56.6</y></coordinates></node>
   <node id="C"><coordinates><x>13.0</x><y>58.6</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1"><source>A</source><target>B</target></link>
   <link id="L2"><source>B</source><target>C</target></link>
  </links>
 </networkStructure>
 <demands><demand id="D1"><source>A</source><target>C</target></demand></demands>
</network>
