"""Following users whose channels change within the frame, and who may be early or late."""
