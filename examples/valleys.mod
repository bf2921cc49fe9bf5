# A curve with two valleys. The start lies in the shallower one.

var x >= -3, <= 3, := 1;

minimize height: x^4 - 4*x^2 + x;
