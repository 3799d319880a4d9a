#include <stdint.h>

#pragma pack(push, 1)
typedef struct {
  uint16_t id;
  float celsius;
} Reading;
#pragma pack(pop)
