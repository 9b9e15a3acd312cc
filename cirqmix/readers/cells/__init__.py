"""Text as cells, and the tables and lists that they form. Every text format shares these."""
