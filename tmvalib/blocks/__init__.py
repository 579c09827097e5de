"""What methods are built from. The blocks know no method."""
