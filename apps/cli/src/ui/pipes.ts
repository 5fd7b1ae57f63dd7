/** In the program's process: where it writes sightings, and where it reads the ids of jobs to cancel. One to a line. */
export const SIGHTINGS_FD = 3;
export const CANCEL_FD = 4;
