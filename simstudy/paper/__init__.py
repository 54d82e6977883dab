"""All that is about this one paper: its tables, the audit of them, and its Section 5."""
