"""What the cells of a frame hold, and how its columns make up the total."""
