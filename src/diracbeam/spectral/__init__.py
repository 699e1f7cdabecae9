"""The reference: the time-splitting spectral method of Huang, Jin, Markowich, Sparber and Zheng."""
