"""Several recordings read as one: the hourly files of a stay, or the data files of a study."""
