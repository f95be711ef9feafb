package matrixfile

import (
	"bytes"
	"encoding/binary"
	"math/big"
	"testing"
)

func TestMatrixMarket(t *testing.T) {
	const banner = "%%MatrixMarket matrix "
	for text, want := range map[string]string{
		"array real general\n% a note, with a comma\n\n2 3\n1.5\n0\n-2\n4\n0\n2.5e-1\n": sampleMatrix,
		"Coordinate Real General\r\n2 3 4\r\n2 3 .25\r\n1 1 1.5\r\n1 2 -2\r\n2 2 4":     sampleMatrix,
		"array integer symmetric\n2 2\n1\n2\n3\n":                                       "2×2 [1 2 2 3]",
		"array real skew-symmetric\n3 3\n1\n2\n0\n":                                     "3×3 [0 -1 -2 1 0 0 2 0 0]",
		"coordinate real skew-symmetric\n2 2 1\n2 1 5\n":                                "2×2 [0 -5 5 0]",
		"coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n":                               "2×2 [1 1 1 0]",
		"coordinate real general\n1 2 0\n":                                              "1×2 [0 0]",
	} {
		m, _, err := ReadMatrix([]byte(banner+text), "a.txt", "")
		if err != nil || show(m) != want {
			t.Errorf("%q: got %s, %v", text, show(m), err)
		}
	}
	for text, want := range map[string]string{
		"coordinate complex general\n": "complex", "array pattern general\n": "banner", "coordinate real\n": "banner",
		"array real general\n2 2\n1\n2\n3\n": "cut short", "array real general\n1 1\n1\n2\n": "line 4: there are more", "array real general\n1 2\n1 2\n": "form",
		"coordinate real general\n2 2\n": "3 whole numbers", "coordinate real general\n2 2 1\n0 1 5\n": "count from 1", "coordinate real general\n2 2 1\n1 1 nan\n": "finite",
		"coordinate real symmetric\n2 2 2\n2 1 5\n1 2 5\n": "twice", "coordinate real symmetric\n2 3 0\n": "2×3", "coordinate real skew-symmetric\n2 2 1\n1 1 5\n": "diagonal",
		"coordinate real general\n2000000000 2000000000 1\n": "limit of 400",
	} {
		_, _, err := ReadMatrix([]byte(banner+text), "a.mtx", "")
		wantError(t, text, err, want)
	}
	_, _, err := ReadMatrix([]byte("2 2 1\n1 1 5\n"), "a.mtx", "")
	wantError(t, "no banner", err, "banner")

	const long = "1.00000000000000000001"
	m, _, err := ReadMatrix([]byte(banner+"array real skew-symmetric\n2 2\n"+long), "a.mtx", "")
	want, _ := new(big.Rat).SetString("-" + long)
	if err != nil || m.Exact[[2]int{0, 1}].Cmp(want) != 0 {
		t.Errorf("got %v, %v", m.Exact, err)
	}
}

func TestNumbersAreNeverAHeading(t *testing.T) {
	for _, text := range []string{
		"100 0\n0 1\n0.10000000000000001\n", "1;2\n3.5,4.5\n5.5,6.5", "1 2 % first\n3.5,4.5", "A = [1 2\n3.5,4.5", "[1 2]\n3.5\n",
		"1.0D+00,2.0D+00\n3.5,4.5", "(1+2j),(3+0j)\n3.5,4.5", "1 nan\n3.5\n", "1.0e+03 *\n\n1.5\n2.5\n", "1.5 kg\n2.5\n",
	} {
		_, _, err := ReadMatrix([]byte(text), "a.txt", "")
		wantError(t, text, err, "line 1, column 1")
	}
	for _, text := range []string{
		"% a, b\n1.5 -2 0\n0 4 0.25\n% c, d", "1.5 -2 0\n# 1, 2, 3\n0 4 0.25\n# rho = 1.25, unstable\n",
		"State 1,State 2,State 3\n1.5,-2,0\n0,4,0.25", "Model 2, of 2024-01-05\n1.5;-2;0\n0;4;0.25",
		`"","V1","V2","V3"` + "\n\"1\",1.5,-2,0\n\"2\",0,4,0.25", "Unnamed: 0,x,y,z\n0,1.5,-2,0\n1,0,4,0.25",
	} {
		m, _, err := ReadMatrix([]byte(text), "a.txt", "")
		if err != nil || show(m) != sampleMatrix {
			t.Errorf("%q: got %s, %v", text, show(m), err)
		}
	}
	_, _, err := ReadMatrix([]byte("#N/A,1.5\n2.5,3"), "a.csv", "")
	wantError(t, "#N/A", err, "line 1, column 1")
	_, _, err = ReadMatrix([]byte("V1,V2\n1,1.5,0\n2,2.5,3"), "a.csv", "")
	wantError(t, "write.table", err, "may number the rows")
}

func TestSinglePrecision(t *testing.T) {
	single, _ := binary.Append(nil, binary.LittleEndian, float32(1.1))
	header := "{'descr': '<f4', 'fortran_order': False, 'shape': (1, 1), }\n"
	for _, c := range []struct {
		data []byte
		want float64
	}{
		{append([]byte("\x93NUMPY\x03\x00"+string(packed(uint32(len(header))))+header), single...), 1.1},
		{append(packed[uint32](10, 1, 1, 0, 2), "x\x00"+string(single)...), 1.1},
		{matBytes(matField{"x", newArray(7, []uint32{1, 1}, matElement(7, single))}), 1.1},
		// A double that is stored in single precision is still that double.
		{matBytes(matField{"x", newArray(mxDouble, []uint32{1, 1}, matElement(7, single))}), 1.100000023841858},
	} {
		m, _, err := ReadMatrix(c.data, "x", "")
		if err != nil || m.Data[0] != c.want {
			t.Errorf("%q: got %v, %v", c.data, m.Data, err)
		}
	}
}

func TestBigEndianFiles(t *testing.T) {
	var v4, octave bytes.Buffer
	binary.Write(&v4, binary.BigEndian, []int32{1030, 1, 2, 0, 2})
	v4.WriteString("x\x00\x00\x03\xff\xfe")
	octave.WriteString("Octave-1-B\x01\x00\x00\x00\x01x\x00\x00\x00\x00\x00\xff\x00\x00\x00\x06matrix")
	binary.Write(&octave, binary.BigEndian, []int32{-2, 1, 2})
	octave.WriteString("\x04\x00\x03\xff\xfe")
	for _, data := range [][]byte{v4.Bytes(), octave.Bytes()} {
		m, _, err := ReadMatrix(data, "x.mat", "x")
		if err != nil || show(m) != "1×2 [3 -2]" {
			t.Errorf("%q: got %s, %v", data, show(m), err)
		}
	}
}
