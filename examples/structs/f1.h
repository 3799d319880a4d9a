// The header and the car telemetry packet of the game F1 2019, written as its specification writes them.

struct PacketHeader
{
    uint16    m_packetFormat;         // the year: 2019
    uint8     m_gameMajorVersion;
    uint8     m_gameMinorVersion;
    uint8     m_packetVersion;
    uint8     m_packetId;             // which packet follows; 6 is car telemetry
    uint64    m_sessionUID;
    float     m_sessionTime;          // seconds
    uint      m_frameIdentifier;
    uint8     m_playerCarIndex;       // the player's place in the arrays of cars
};

struct CarTelemetryData
{
    uint16    m_speed;                // km/h
    float     m_throttle;             // 0 to 1
    float     m_steer;                // -1 (left) to 1 (right)
    float     m_brake;                // 0 to 1
    uint8     m_clutch;               // 0 to 100
    int8      m_gear;                 // -1 is reverse, 0 neutral
    uint16    m_engineRPM;
    uint8     m_drs;
    uint8     m_revLightsPercent;
    uint16    m_brakesTemperature[4]; // °C
    uint16    m_tyresSurfaceTemperature[4];
    uint16    m_tyresInnerTemperature[4];
    uint16    m_engineTemperature;
    float     m_tyresPressure[4];     // psi
    uint8     m_surfaceType[4];
};

struct PacketCarTelemetryData
{
    PacketHeader      m_header;
    CarTelemetryData  m_carTelemetryData[20];
    uint32            m_buttonStatus;
}

// This part is framecat's own: the members of a union all start at byte 0, so the header can choose the packet.
union Packet
{
    PacketHeader header;
    switch (header.m_packetId)
    {
        case 6:  PacketCarTelemetryData telemetry;
        default: bytes other[];
    }
};
