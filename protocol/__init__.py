"""Messages and state machines of the control plane. Nothing here does I/O or reads a clock."""
