"""Drop-out: who remains at each wave, and whether leaving goes with the last score seen."""
