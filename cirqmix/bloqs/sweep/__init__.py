"""The walk of a sweep, and the filter that alternates between its two colours."""
