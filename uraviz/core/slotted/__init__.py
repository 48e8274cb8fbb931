"""Detection and stitching on the slotted link."""
