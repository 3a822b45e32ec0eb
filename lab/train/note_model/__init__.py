"""The note model's examples, and its trainable twin."""
