/* A signal handler for bench/_serial.py. It counts the moments at which the thread holds Python's lock. */
#include <signal.h>
#include <string.h>

static int (*holds_lock)(void);
volatile int in_task;
volatile long counts[4]; /* by 2 x in_task + holds_lock() */

static void sample(int number) { counts[2 * in_task + holds_lock()]++; }

void install(int (*check)(void)) {
    struct sigaction action;
    memset(&action, 0, sizeof action);
    holds_lock = check;
    action.sa_handler = sample;
    action.sa_flags = SA_RESTART;
    sigaction(SIGALRM, &action, NULL);
}
