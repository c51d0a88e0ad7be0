"""Reading users' files: any table, and with it weather, inlet air and digitized points."""
