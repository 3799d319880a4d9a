/* The benchmark's clients and servers. They are in C so that the relay between them is what gets measured. */

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* How many idle connections stay open through the relay while round trips are timed. */
#define IDLE_CONNECTIONS 16
#define DATAGRAMS_PER_SECOND 69000

static unsigned char buffer[1 << 20];

static void check(int ok, const char *what) {
  if (!ok) perror(what), exit(1);
}

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + t.tv_nsec / 1e9;
}

static int no_delay(int fd) {
  setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
  return fd;
}

static struct sockaddr_in loopback(int port) {
  return (struct sockaddr_in){AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
}

static int dial(int type, int port) {
  struct sockaddr_in address = loopback(port);
  int fd = socket(AF_INET, type, 0);
  check(connect(fd, (void *)&address, sizeof address) == 0, "connect");
  return no_delay(fd);
}

/* Echoes a connection, or else answers its FIN with the number of bytes received. */
static void handle(int fd, int echo) {
  int64_t total = 0;
  for (ssize_t n; (n = read(fd, buffer, sizeof buffer)) > 0; total += n) {
    if (echo) check(write(fd, buffer, n) == n, "write");
  }
  if (!echo) check(write(fd, &total, sizeof total) == sizeof total, "write");
}

/* Prints the port, and handles each connection in a process of its own. */
static void serve(int echo) {
  struct sockaddr_in address = loopback(0);
  int server = socket(AF_INET, SOCK_STREAM, 0);
  check(bind(server, (void *)&address, sizeof address) == 0 && listen(server, 8) == 0, "listen");
  getsockname(server, (void *)&address, &(socklen_t){sizeof address});
  fprintf(stderr, "listening on :%d\n", ntohs(address.sin_port));
  signal(SIGCHLD, SIG_IGN);
  for (int fd; (fd = accept(server, 0, 0)) >= 0; close(fd)) {
    pid_t pid = fork();
    check(pid >= 0, "fork");
    if (pid == 0) handle(no_delay(fd), echo), exit(0);
  }
}

static void bulk(int fd, long mebibytes) {
  int64_t total = 0;
  for (long i = 0; i < mebibytes; i++) check(write(fd, buffer, sizeof buffer) == sizeof buffer, "write");
  shutdown(fd, SHUT_WR);
  check(read(fd, &total, sizeof total) == sizeof total && total == mebibytes << 20, "not all arrived");
}

static void ping(int fd, long rounds) {
  unsigned char answer[64];
  for (long i = 0; i < rounds; i++) {
    const unsigned char *message = buffer + i % 4096;
    check(write(fd, message, 64) == 64 && recv(fd, answer, 64, MSG_WAITALL) == 64, "round trip");
    check(memcmp(message, answer, 64) == 0, "the answer differs");
  }
}

/* An image every 30 ms, as 650 datagrams of 1,472 bytes, each led by the total and its index from 1. */
static void images(int fd, long count) {
  double due = now();
  for (long image = 0; image < count; image++) {
    for (int32_t head[2] = {650, 1}; head[1] <= 650; head[1]++) {
      memcpy(buffer, head, sizeof head);
      check(write(fd, buffer, 1472) == 1472, "write");
    }
    double left = (due += 0.03) - now();
    if (left > 0) usleep(left * 1e6);
  }
}

/* Small JSON datagrams at a steady rate, to a port that is bound here and never read. */
static void datagrams(int port, long count) {
  struct sockaddr_in address = loopback(port);
  check(bind(socket(AF_INET, SOCK_DGRAM, 0), (void *)&address, sizeof address) == 0, "bind");
  int fd = dial(SOCK_DGRAM, port);
  double began = now();
  for (long i = 0; i < count; i++) {
    int size = sprintf((char *)buffer, "{\"sensor\":\"boiler-%ld\",\"sequence\":%ld,\"celsius\":21.5}", i % 7, i);
    check(write(fd, buffer, size) == size, "write");
    double ahead = began + (double)i / DATAGRAMS_PER_SECOND - now();
    if (ahead > 0.001) usleep(ahead * 1e6);
  }
}

/* Usage: load sink | load echo | load bulk|ping|images|datagrams PORT COUNT. A client prints the seconds that it took. */
int main(int argc, char **argv) {
  if (argc == 2) return serve(strcmp(argv[1], "echo") == 0), 1;
  if (argv[1][0] == 'd') return datagrams(atoi(argv[2]), atol(argv[3])), 0;
  for (size_t i = 0; i < sizeof buffer; i++) buffer[i] = random();
  void (*client)(int, long) = argv[1][0] == 'b' ? bulk : argv[1][0] == 'p' ? ping : images;
  int port = atoi(argv[2]);
  /* One round trip on each idle connection proves that the relay has connected it to the server. */
  for (int i = 0; client == ping && i < IDLE_CONNECTIONS; i++) ping(dial(SOCK_STREAM, port), 1);
  int fd = dial(client == images ? SOCK_DGRAM : SOCK_STREAM, port);
  double began = now();
  client(fd, atol(argv[3]));
  printf("%f\n", now() - began);
}
