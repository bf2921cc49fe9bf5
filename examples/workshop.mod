# A workshop makes chairs and tables. The more tables it sells, the less each one fetches.

var chairs >= 0;
var tables >= 0;

maximize income: 40 * chairs + (140 - 2 * tables) * tables;

subject to timber: 4 * chairs + 12 * tables <= 300;
subject to hours:  2 * chairs +  5 * tables <= 110;
