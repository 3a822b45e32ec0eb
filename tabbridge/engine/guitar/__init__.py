"""Which instrument it is: its kind, tuning and capo."""
