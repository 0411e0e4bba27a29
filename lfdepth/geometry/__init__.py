"""What the pictures say about the cameras: disparity range, orientation and poses."""
