/* Where a setting came from. */
#ifndef BASE_ORIGIN_H
#define BASE_ORIGIN_H

/* In rising order of authority. */
enum origin { ORIGIN_DEFAULT, ORIGIN_DETECTED, ORIGIN_SERIAL, ORIGIN_SETUP, ORIGIN_OPTION };

#endif
