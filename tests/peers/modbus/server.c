/* A Modbus device built on libmodbus:  server tcp PORT  or  server rtu DEVICE
 * Each table has 200 addresses. Input register n holds n, except that 150 and 151 hold 1234.5, high word first.
 * Every third discrete input is on. It has id 7, and serves one connection at a time. */
#include <errno.h>
#include <modbus/modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIZE = 200, DEVICE_ID = 7 };

static int fail(const char *what) {
    fprintf(stderr, "%s: %s\n", what, modbus_strerror(errno));
    return 1;
}

static void serve(modbus_t *link, modbus_mapping_t *memory) {
    uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
    int length;
    while ((length = modbus_receive(link, request)) >= 0 || errno == EMBBADCRC || errno == ETIMEDOUT)
        if (length > 0) modbus_reply(link, request, length, memory);
}

int main(int count, char **arguments) {
    if (count != 3) {
        fputs("usage: server tcp PORT | server rtu DEVICE\n", stderr);
        return 2;
    }
    modbus_mapping_t *memory = modbus_mapping_new(SIZE, SIZE, SIZE, SIZE);
    for (int address = 0; address < SIZE; address++) {
        memory->tab_input_registers[address] = address;
        memory->tab_input_bits[address] = address % 3 == 0;
    }
    memory->tab_input_registers[150] = 0x449A;
    memory->tab_input_registers[151] = 0x5000;

    int is_tcp = strcmp(arguments[1], "tcp") == 0;
    modbus_t *link =
        is_tcp ? modbus_new_tcp("127.0.0.1", atoi(arguments[2])) : modbus_new_rtu(arguments[2], 19200, 'N', 8, 1);
    modbus_set_slave(link, DEVICE_ID);
    int listener = is_tcp ? modbus_tcp_listen(link, 1) : modbus_connect(link);
    if (listener < 0) return fail(arguments[2]);
    puts("ready");
    fflush(stdout);

    if (!is_tcp) {
        serve(link, memory);
        return fail("receive");
    }
    while (modbus_tcp_accept(link, &listener) >= 0) {
        serve(link, memory);
        modbus_close(link);
    }
    return fail("accept");
}
