"""The verdict, with its findings and cautions."""
