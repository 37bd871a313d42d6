// A breakdown detector for twistbench's profile "trip-board". docs/boards.md describes the lines.
// It has not met hardware. Each pin must go high at an over-current, through an optocoupler or a fibre, and stay
// high for longer than one pass of loop(): 20 ms is enough.

const uint8_t pins[] = {2, 3, 4, 5, 6, 7};
const uint8_t inputs = sizeof pins;
const unsigned long period_ms = 20;

char latches[inputs + 1];  // A '0' or '1' for each input.
uint16_t sequence = 0;
unsigned long mark = 0;  // 0 until the PC has said HELLO.
unsigned long alive_at = 0;
char heard[32];
uint8_t heard_length = 0;

uint16_t crc(const char* text) {
    uint16_t sum = 0xFFFF;
    for (; *text; ++text) {
        sum ^= (uint16_t)(uint8_t)*text << 8;
        for (uint8_t bit = 0; bit < 8; ++bit) sum = sum & 0x8000 ? (sum << 1) ^ 0x1021 : sum << 1;
    }
    return sum;
}

void report(const char* word, const char* news) {
    char text[inputs + 40];
    snprintf(text, sizeof text, "%s %s %u %lu", word, news, (unsigned)sequence++, mark);
    Serial.print(text);
    snprintf(text, sizeof text, "*%04X\n", (unsigned)crc(text));
    Serial.print(text);
}

void obey(char* line) {
    char* space = strchr(line, ' ');
    char* star = strchr(line, '*');
    if (!space || !star || strlen(star) != 5) return;
    *star = 0;
    if (strtoul(star + 1, NULL, 16) != crc(line)) return;

    // The mark stays 0 until HELLO, which is how the PC learns of a restart.
    *space = 0;
    if (mark == 0 && strcmp(line, "HELLO") != 0) return;
    if (strcmp(line, "CLEAR") == 0) memset(latches, '0', inputs);
    mark = strtoul(space + 1, NULL, 10);
}

void setup() {
    for (uint8_t i = 0; i < inputs; ++i) pinMode(pins[i], INPUT);
    memset(latches, '0', inputs);
    Serial.begin(115200);
}

void loop() {
    // First the mark, then the pins: a line says that the pins were read after its mark was heard.
    while (Serial.available()) {
        const char next = Serial.read();
        if (next == '\n') {
            heard[heard_length] = 0;
            heard_length = 0;
            obey(heard);
        } else if (heard_length < sizeof heard - 1) {
            heard[heard_length++] = next;
        }
    }

    // All pins are read before anything is sent, so that trips which come together are reported together.
    bool is_new[inputs];
    for (uint8_t i = 0; i < inputs; ++i) is_new[i] = digitalRead(pins[i]) == HIGH && latches[i] == '0';

    bool has_tripped = false;
    for (uint8_t i = 0; i < inputs; ++i) {
        if (!is_new[i]) continue;
        latches[i] = '1';
        has_tripped = true;
        char number[4];
        snprintf(number, sizeof number, "%u", (unsigned)(i + 1));
        report("TRIP", number);
    }

    if (has_tripped || millis() - alive_at >= period_ms) {
        alive_at = millis();
        report("ALIVE", latches);
    }
}
