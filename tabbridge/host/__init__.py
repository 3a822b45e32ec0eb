"""Sound in and out: decoding, the effect chain, plugins and live input."""
