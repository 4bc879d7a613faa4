"""One optical node: its controller, its emulated hardware and the driver that makes it a process."""
