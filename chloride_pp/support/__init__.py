"""What every layer may use: errors, units, files, threads, statistics and the like."""
