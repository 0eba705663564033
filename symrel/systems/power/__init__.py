"""Models of power supply: inspected feeders and diagnosis."""
