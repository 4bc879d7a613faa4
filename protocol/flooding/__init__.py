"""Link-state flooding: one exchange, and a module for each rule about who is told what."""
