"""Checks another implementation of Dice against the exact answers."""
