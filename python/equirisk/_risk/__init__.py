"""What risk is measured from, and the measures."""
