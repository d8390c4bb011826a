"""On a prototype"""
