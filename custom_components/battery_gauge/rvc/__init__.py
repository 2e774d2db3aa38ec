"""RV-C, the CAN protocol of motorhomes, as far as any maker's battery speaks it."""
