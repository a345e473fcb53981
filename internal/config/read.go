package config

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

const maxSize = 4 << 20

// Load reads the config file at path. Its errors name the file, and the line
// and column where there is one.
func Load(path string) (*Config, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("sauna: %w", err)
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxSize+1))
	if err != nil {
		return nil, fmt.Errorf("sauna: %w", err)
	}
	return Parse(path, data)
}

// Parse reads the text of a config file, which its errors call name. The text
// is UTF-8, or UTF-16 with a byte order mark. An unknown or repeated key is an
// error, so that no setting is quietly lost.
func Parse(name string, data []byte) (*Config, error) {
	if len(data) > maxSize {
		return nil, fmt.Errorf("sauna: %s: the file is over the limit of %d MiB", name, maxSize>>20)
	}
	data = toUTF8(data)
	c, err := parse(data)
	var fault *faultAt
	if errors.As(err, &fault) {
		before := data[:min(max(fault.offset, 0), len(data))]
		name = fmt.Sprintf("%s:%d:%d", name, bytes.Count(before, []byte("\n"))+1, len(before)-bytes.LastIndexByte(before, '\n'))
	}
	if err != nil {
		return nil, fmt.Errorf("sauna: %s: %w", name, err)
	}
	return c, nil
}

// A faultAt is an error at a byte of the file.
type faultAt struct {
	offset int
	msg    string
}

func (f *faultAt) Error() string { return f.msg }

func toUTF8(data []byte) []byte {
	var order binary.ByteOrder
	switch {
	case len(data)%2 == 0 && bytes.HasPrefix(data, []byte{0xff, 0xfe}):
		order = binary.LittleEndian
	case len(data)%2 == 0 && bytes.HasPrefix(data, []byte{0xfe, 0xff}):
		order = binary.BigEndian
	default:
		return bytes.TrimPrefix(data, []byte("\uFEFF"))
	}
	units := make([]uint16, len(data)/2-1)
	for i := range units {
		units[i] = order.Uint16(data[2*i+2:])
	}
	return []byte(string(utf16.Decode(units)))
}

func parse(data []byte) (*Config, error) {
	if err := checkEncoding(data); err != nil {
		return nil, err
	}
	// The version comes first: another version's keys mean nothing here.
	if err := checkVersion(data); err != nil {
		return nil, err
	}
	if err := checkKeys(json.NewDecoder(bytes.NewReader(data)), data, reflect.TypeFor[document]()); err != nil {
		return nil, err
	}
	var doc document
	if err := json.Unmarshal(data, &doc); err != nil {
		return nil, explain(err)
	}
	return doc.config()
}

func checkEncoding(data []byte) error {
	if len(bytes.TrimSpace(data)) == 0 {
		return errors.New("the file is empty: run go generate to write it again")
	}
	for i := 0; i < len(data); {
		r, size := utf8.DecodeRune(data[i:])
		if r == 0 || r == utf8.RuneError && size == 1 {
			return &faultAt{i, "the file is not UTF-8 text: save it as UTF-8"}
		}
		i += size
	}
	return nil
}

func checkVersion(data []byte) error {
	var head struct {
		Version *int `json:"version"`
	}
	switch err := json.Unmarshal(data, &head); {
	case err != nil:
		return explain(err)
	case head.Version == nil:
		return errors.New(`"version" is missing: is this a ` + Suffix + " file?")
	case *head.Version > version:
		return fmt.Errorf("the file has version %d, and this release reads up to version %d: upgrade sauna", *head.Version, version)
	case *head.Version < 1:
		return fmt.Errorf("there is no version %d", *head.Version)
	}
	return nil
}

// explain words an error of package json for someone who is editing the file.
func explain(err error) error {
	var syntax *json.SyntaxError
	if errors.As(err, &syntax) {
		return &faultAt{int(syntax.Offset) - 1, "not valid JSON: " + syntax.Error()}
	}
	var e *json.UnmarshalTypeError
	if !errors.As(err, &e) {
		return err
	}
	subject := "the file"
	if e.Field != "" {
		subject = `"` + e.Field + `"`
	}
	want := map[reflect.Kind]string{
		reflect.Int: "a whole number", reflect.String: "a string", reflect.Bool: "true or false",
		reflect.Slice: "an array", reflect.Struct: "an object",
	}[e.Type.Kind()]
	return &faultAt{int(e.Offset) - 1, fmt.Sprintf("%s must hold %s, not a JSON %s", subject, want, e.Value)}
}

// checkKeys reads one value of valid JSON, meant for type t, and refuses the
// unknown and repeated keys that json.Unmarshal would pass over.
func checkKeys(dec *json.Decoder, data []byte, t reflect.Type) error {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	var open byte
	if rest := bytes.TrimLeft(data[dec.InputOffset():], " \t\r\n:,"); len(rest) > 0 {
		open = rest[0]
	}
	object, array := t.Kind() == reflect.Struct && open == '{', t.Kind() == reflect.Slice && open == '['
	if !object && !array {
		return dec.Decode(new(json.RawMessage))
	}
	_, err := dec.Token()
	var seen []string
	for err == nil && dec.More() {
		var inner reflect.Type
		if array {
			inner = t.Elem()
		} else if inner, err = readKey(dec, data, t, &seen); err != nil {
			return err
		}
		err = checkKeys(dec, data, inner)
	}
	if err == nil {
		_, err = dec.Token()
	}
	return err
}

// readKey reads a key of an object that is meant for the struct t, and returns
// the type of its field.
func readKey(dec *json.Decoder, data []byte, t reflect.Type, seen *[]string) (reflect.Type, error) {
	start := int(dec.InputOffset())
	start += bytes.IndexByte(data[start:], '"')
	token, err := dec.Token()
	if err != nil {
		return nil, err
	}
	key, _ := token.(string)
	if slices.Contains(*seen, key) {
		return nil, &faultAt{start, fmt.Sprintf("%q is given twice", key)}
	}
	*seen = append(*seen, key)
	var known []string
	for _, field := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == key {
			return field.Type, nil
		}
		known = append(known, name)
	}
	return nil, &faultAt{start, fmt.Sprintf("unknown key %.40q: use %s", key, strings.Join(known, ", "))}
}
