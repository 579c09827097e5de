"""Writing files whole, the XML and C++ that go into them, logs and progress."""
