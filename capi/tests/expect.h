// Checks that stop a test at the first failure.

#include <stdio.h>
#include <stdlib.h>

#define EXPECT(condition)                                                                          \
    ((condition) ? (void)0 : (printf("%s:%d: %s\n", __FILE__, __LINE__, #condition), exit(1)))
#define OK(call) EXPECT((call) == RODD_OK)
#define COUNT(array) (sizeof(array) / sizeof *(array))
#define RUN(test) (test(), printf("test %s ... ok\n", #test))
