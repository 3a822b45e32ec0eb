"""What presets and JSON share: both are text that people edit, and both describe an instrument."""
