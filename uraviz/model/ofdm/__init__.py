"""The asynchronous MIMO-OFDM link and its receivers."""
