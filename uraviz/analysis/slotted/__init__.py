"""Why a slotted receiver lost a message."""
