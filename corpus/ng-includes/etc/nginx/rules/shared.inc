location = /shared { return 200 "shared"; }
