# Integers beyond 2^53, floats at their limits, times around 1970 and names that need quotes.
ledger,account=a amount=9007199254740993i,ratio=0.1 -446751900000000000
ledger,account=a amount=9007199254740992i,ratio=0.30000000000000004 -1000
ledger,account=a amount=-9007199254740993i,ratio=1e-7 1000
ledger,account=b amount=9223372036854775807i,ratio=1.7976931348623157e308 -5400000000000
ledger,account=b amount=9223372036854775806i,ratio=5e-324 1800000000000
ledger,account=b amount=1i,ratio=123456789012345680 2147483648000000000
ledger,account=c amount=-9223372036854775808i,ratio=-0 -2208988800000000000
ledger,account=c amount=-1i,ratio=-2.5 7271208000123457000
ledger,account=c ratio=1e15 -14182940000000000
house.kitchen,Floor=1 value=20.5,Set\ Point=21i,order=true 1705276800000000000
house.kitchen,Floor=1 value=21.25,Set\ Point=19i,order=false 1705278600000000000
