/* Writes reading.bin: cc make.c -o make && ./make > reading.bin */
#include <stdio.h>
#include "sensor.h"

static const reading_t reading = { 7, HEATING, 21.5f, 80, 1, "lab" };

int main(void) {
    return fwrite(&reading, sizeof reading, 1, stdout) != 1;
}
