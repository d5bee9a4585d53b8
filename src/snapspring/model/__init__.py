"""What the system is: bundle, devices, barrier, protocols and physical scales."""
