"""The objectives, the one route to the core, and the solution that comes back."""
