package terms

import "strings"

// stopWords say nothing of a subject. A word that is common everywhere scores low anyway, but the
// articles of one language would be the most telling words of a community that writes in it.
// Words that mean something in English, such as war, man and pour, are not listed.
var stopWords = setOf(
	// English
	`about above after against all also among an and any are as at be been before being between
	both but by can could did do does during each for from had has have he her his how if in into
	is it its may more most my no non nor not of off on onto or other our out over per she should
	so some such than that the their them then there these they this those through to too toward
	towards under up upon use used using versus very via vs was we were what when where whether
	which while who whose why will with within without would you your`,
	// German and Dutch
	`als am auf aus bei beim das dem den der des die durch ein eine einem einen einer eines für im
	ist mit nach nicht oder über um und unter vom von zu zum zur zwischen
	aan bij een en het naar op te tot uit van voor`,
	// French, Spanish, Portuguese and Italian
	`au aux avec ce ces chez dans de du entre est et la le les ou par que qui sur un une
	al como con del el las lo los para por se sobre su sus una
	ao aos com da dos em na nas nos os pela pelo uma
	alla che dal degli dei della delle dello di gli il nel nella sul sulla tra`,
	// Russian
	`во для до за из как на не об от по при со что`,
	// What is left of escapes and addresses
	`amp gt lt nbsp quot http https www`,
)

func setOf(lists ...string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(strings.Join(lists, " ")) {
		set[word] = true
	}
	return set
}
