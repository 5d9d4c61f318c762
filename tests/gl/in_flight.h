/* SPDX-License-Identifier: MIT */

#ifndef IN_FLIGHT_H
#define IN_FLIGHT_H

/* Makes a context, and returns with workers drawing and with hot blend states still to compile. */
void start_work(void);

#endif
