"""What contracts observe, and what they pay."""
