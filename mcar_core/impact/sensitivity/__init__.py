"""What if the gaps are not MAR?"""
