# Follows weather.lp: new columns, repeated points and a late one.
weather,region=north,sensor=b,station=oslo temp=-3.25,wind=4.5 1705276800000000000
weather,region=north,station=oslo temp=-5 1705278000000000000
weather,station=oslo,region=north temp=-1.5,wind=12 1705283999999999000
weather,region=south,station=lima humidity=1i 1705287600000000000
weather,region=south,station=lima humidity=2i,note="twice" 1705287600000000000
weather humidity=55i 1705294800000000000
weather,region=south,station=lima temp=19.75 1701417600000000000
