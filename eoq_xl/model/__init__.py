"""The mathematics. Equation numbers are those of Çalışkan (2021)."""
