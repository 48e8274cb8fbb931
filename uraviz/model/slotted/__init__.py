"""The slotted link: any detector with any stitcher."""
