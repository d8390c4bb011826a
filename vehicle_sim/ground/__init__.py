"""The road's surface in three dimensions: its shape, its roughness, and the plane under a vehicle.

x and y are level map coordinates, and heights are vertical.
"""
