#ifndef SENSOR_H
#define SENSOR_H
#include <stdint.h>

#define NAME_SIZE 4

typedef enum { IDLE, HEATING, FAULT = 0xff } state_t;

typedef struct {
    uint8_t id;
    state_t state;
    float celsius;
    uint8_t battery : 7, charging : 1;
    char name[NAME_SIZE];
} reading_t;

int send_reading(const reading_t *reading);

#endif
