"""What a cell, a heading or a title says."""
