# Every field type, with missing tags and fields, non-ASCII text and rows out of order.
weather,station=oslo,region=north temp=-3.5,humidity=80i,raining=false,note="clear" 1705276800000000000
weather,region=north,station=oslo temp=-4.25,humidity=82i,raining=false 1705278000000000000
weather,region=north,station=oslo temp=-2,humidity=85i,raining=true,note="light snow" 1705280400000000000
weather,region=north,station=oslo humidity=90i,raining=true 1705283999999999000
weather,region=north,station=oslo temp=0.5,humidity=80i,note="" 1705284000000000000
weather,region=north,station=oslo temp=1.75,raining=false,note="Clear" 1705406400000000000
weather,region=north,station=Tromsø temp=-12.5,humidity=60i,raining=false,note="mørketid" 1705276800000000000
weather,region=north,station=Tromsø temp=-11,humidity=65i,raining=false 1705282200000000000
weather,region=north,station=Tromsø temp=-14.75,humidity=60i,note="100% ice_fog" 1705363200000000000
weather,region=south,station=são\ paulo temp=24.5,humidity=70i,raining=true,note="chuva, \"forte\"" 1705277400000000000
weather,region=south,station=são\ paulo temp=26,humidity=75i,raining=true 1705280400000000000
weather,region=south,station=são\ paulo temp=31.25,humidity=40i,raining=false,note="clear" 1705419930500000000
weather,region=south,station=são\ paulo temp=22,raining=false 1705276799000000000
weather,region=south,station=lima temp=22,humidity=85i,raining=false,note="garúa" 1705276800000000000
weather,region=south,station=lima temp=21.5,humidity=88i 1705285800000000000
weather,region=south,station=lima note="NULL" 1705287600000000000
weather,station=東京 temp=5.25,humidity=45i,raining=false,note="晴れ 🌤" 1705277100000000000
weather,station=東京 temp=7,humidity=40i,raining=false 1705287600000000000
weather,station=東京 temp=0,humidity=0i,raining=true,note="a|b\\c" 1705471200000000000
weather,region=north temp=-1,humidity=70i 1705279200000000000
weather,region=north raining=true,note="no station" 1705291200000000000
weather temp=10.5 1705294800000000000
