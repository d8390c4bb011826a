"""The proving ground: will a vehicle drive? Trials that follow from its file, for one vehicle or a drawn fleet."""
