"""What survey platforms and statistical packages add to the answers in a file."""
