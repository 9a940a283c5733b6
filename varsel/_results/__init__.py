"""What paths and methods return."""
