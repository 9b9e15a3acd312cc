"""Files to chains and models. `formats` has one format a file, and `cells` what they share."""
