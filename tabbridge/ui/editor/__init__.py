"""The full-screen editor. Only `tabbridge edit` loads it, and with it Textual."""
