def mark_techniques(samples, notes, instrument, *, cents_off):
    return notes
