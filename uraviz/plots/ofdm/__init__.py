"""The figures of the OFDM link. They take the places of the angular ones, as its antennas fade independently."""
