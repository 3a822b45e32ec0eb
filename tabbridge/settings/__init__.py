"""What users type and store: presets, option values, and the checked reading that presets and JSON share."""
