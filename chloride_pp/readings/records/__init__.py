"""From a table's rows to one record for each reading, and from those to numbers."""
