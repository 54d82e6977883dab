"""Results in; summaries, tables and figures out."""
