"""The one place where answers become text: tables, CSV, JSON, HTML and the original's output."""
