"""Files: matrices coming in, and saved circuits."""
