"""What the stages need for motors and sensors that serve several wheels, and for drives that take a speed."""
