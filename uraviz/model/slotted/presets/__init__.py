"""Named starting points on the slotted link."""
